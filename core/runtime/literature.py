"""The publications that the methods and the indices come from. Help texts and reports cite them from here."""

from __future__ import annotations

_TGRS = "IEEE Transactions on Geoscience and Remote Sensing"
_GRSL = "IEEE Geoscience and Remote Sensing Letters"
_PERS = "Photogrammetric Engineering and Remote Sensing"

AFARY = 'A. R. Afary, M. J. Valdan Zoj and H. Emami, "A hybrid statistical IHS image fusion method".'
AIAZZI_2006 = (
    'B. Aiazzi, L. Alparone, S. Baronti, A. Garzelli and M. Selva, "MTF-tailored multiscale fusion of high-resolution '
    f'MS and Pan imagery", {_PERS} 72(5), 591-596, 2006.'
)
AIAZZI_2007 = (
    'B. Aiazzi, S. Baronti and M. Selva, "Improving component substitution pansharpening through multivariate '
    f'regression of MS+Pan data", {_TGRS} 45(10), 3230-3239, 2007.'
)
AIAZZI_2014 = (
    "B. Aiazzi, L. Alparone, S. Baronti, R. Carl\N{LATIN SMALL LETTER A WITH GRAVE}, A. Garzelli and L. Santurri, "
    '"Full scale assessment of pansharpening methods and data products", Proceedings of SPIE 9244, 924402, 2014.'
)
ALPARONE_2004 = (
    'L. Alparone, S. Baronti, A. Garzelli and F. Nencini, "A global quality measurement of pan-sharpened '
    f'multispectral imagery", {_GRSL} 1(4), 313-317, 2004.'
)
ALPARONE_2008 = (
    'L. Alparone, B. Aiazzi, S. Baronti, A. Garzelli, F. Nencini and M. Selva, "Multispectral and panchromatic data '
    f'fusion assessment without reference", {_PERS} 74(2), 193-200, 2008.'
)
CHAVEZ_1991 = (
    'P. S. Chavez, S. C. Sides and J. A. Anderson, "Comparison of three different methods to merge multiresolution '
    f'and multispectral data: Landsat TM and SPOT panchromatic", {_PERS} 57(3), 295-303, 1991.'
)
CHOI_2006 = (
    'M. Choi, "A new intensity-hue-saturation fusion approach to image fusion with a tradeoff parameter", '
    f"{_TGRS} 44(6), 1672-1682, 2006."
)
CHOI_2007 = (
    'M.-J. Choi, J.-H. Song, D.-C. Seo, D.-H. Lee and H.-S. Lim, "Introduction of a fast substitute wavelet intensity '
    'method to pan-sharpening technique", 2007.'
)
EL_MEZOUAR = (
    'M. Chikr El Mezouar, N. Taleb, K. Kpalma and J. Ronsin, "An improved intensity-hue-saturation for a '
    'high-resolution image fusion technique minimizing color distortion".'
)
GARZELLI_2008 = (
    'A. Garzelli, F. Nencini and L. Capobianco, "Optimal MMSE pan sharpening of very high resolution multispectral '
    f'images", {_TGRS} 46(1), 228-236, 2008.'
)
GARZELLI_2009 = (
    'A. Garzelli and F. Nencini, "Hypercomplex quality assessment of multi/hyperspectral images", '
    f"{_GRSL} 6(4), 662-665, 2009."
)
KHAN_2009 = (
    'M. M. Khan, L. Alparone and J. Chanussot, "Pansharpening quality assessment using the modulation transfer '
    f'functions of instruments", {_TGRS} 47(11), 3880-3891, 2009.'
)
LOLLI_2017 = (
    'S. Lolli, L. Alparone, A. Garzelli and G. Vivone, "Haze correction for contrast-based multispectral '
    f'pansharpening", {_GRSL} 14(12), 2255-2259, 2017.'
)
NUNEZ_1999 = (
    "J. N\N{LATIN SMALL LETTER U WITH ACUTE}\N{LATIN SMALL LETTER N WITH TILDE}ez, X. Otazu, O. Fors, A. Prades, "
    'V. Pal\N{LATIN SMALL LETTER A WITH GRAVE} and R. Arbiol, "Multiresolution-based image fusion with additive '
    f'wavelet decomposition", {_TGRS} 37(3), 1204-1211, 1999.'
)
RANCHIN_2000 = (
    'T. Ranchin and L. Wald, "Fusion of high spatial and spectral resolution images: the ARSIS concept and its '
    f'implementation", {_PERS} 66, 49-61, 2000.'
)
SELVA_2015 = (
    'M. Selva, B. Aiazzi, F. Butera, L. Chiarantini and S. Baronti, "Hyper-sharpening: a first approach on SIM-GA '
    'data", IEEE Journal of Selected Topics in Applied Earth Observations and Remote Sensing 8(6), 3008-3024, 2015.'
)
TSAGARIS_2004 = (
    'V. Tsagaris and V. Anastassopoulos, "An information measure for assessing pixel-level fusion methods", '
    "Proceedings of SPIE 5573, 64-71, 2004."
)
TU_2001 = (
    'T.-M. Tu et al., "Efficient intensity-hue-saturation-based image fusion with saturation compensation", '
    "Optical Engineering 40(5), 720-728, 2001."
)
TU_2004 = (
    'T.-M. Tu, P. S. Huang, C.-L. Hung and C.-P. Chang, "A fast intensity-hue-saturation fusion technique with '
    f'spectral adjustment for IKONOS imagery", {_GRSL} 1(4), 309-312, 2004.'
)
VIVONE_BENCHMARK = (
    'G. Vivone, M. Dalla Mura, A. Garzelli, R. Restaino, G. Scarpa, M. O. Ulfarsson, L. Alparone and J. Chanussot, "A '
    'new benchmark based on recent advances in multispectral pansharpening", IEEE Geoscience and Remote Sensing '
    "Magazine, doi:10.1109/MGRS.2020.3019315."
)
WALD_1997 = (
    'L. Wald, T. Ranchin and M. Mangolini, "Fusion of satellite images of different spatial resolutions: assessing '
    f'the quality of resulting images", {_PERS} 63(6), 691-699, 1997.'
)
WANG_2002 = (
    'Z. Wang and A. C. Bovik, "A universal image quality index", IEEE Signal Processing Letters 9(3), 81-84, 2002.'
)
YUHAS_1992 = (
    'R. H. Yuhas, A. F. H. Goetz and J. W. Boardman, "Discrimination among semi-arid landscape endmembers using the '
    'Spectral Angle Mapper (SAM) algorithm", Summaries of the Third Annual JPL Airborne Geoscience Workshop, '
    "147-149, 1992."
)
ZHOU_1998 = (
    'J. Zhou, D. L. Civco and J. A. Silander, "A wavelet transform method to merge Landsat TM and SPOT panchromatic '
    'data", International Journal of Remote Sensing 19(4), 743-757, 1998.'
)
PANFUSE = "PanFuse's own method, described in its manual."

_METHODS = {
    "adaptive": (PANFUSE,),
    "hypersharpen": (PANFUSE, SELVA_2015),
    "ihs": (TU_2001,),
    "ihs_sc": (TU_2001,),
    "ihs_adjusted": (TU_2004, EL_MEZOUAR),
    "tradeoff": (CHOI_2006,),
    "ndvi_boost": (EL_MEZOUAR,),
    "statistical": (AFARY,),
    "ihs_statistical": (AFARY,),
    "wavelet_additive": (NUNEZ_1999,),
    "wavelet_substitute": (CHOI_2007,),
    "wavelet_intensity": (CHOI_2007,),
    "arsis_rwm": (RANCHIN_2000, CHOI_2006),
    "brovey": (TU_2001,),
    "pca": (CHAVEZ_1991,),
    "brovey_haze": (LOLLI_2017,),
    "gsa": (AIAZZI_2007,),
    "mtf_glp": (AIAZZI_2006,),
    "bdsd": (GARZELLI_2008,),
}
_INDICES = {
    **dict.fromkeys(("ergas", "rase"), (RANCHIN_2000,)),
    **dict.fromkeys(("rmse", "bias", "sd", "cc"), (WALD_1997,)),
    **dict.fromkeys(("snr", "nmae", "ibccb"), (AFARY,)),
    **dict.fromkeys(("ifpm_spectral", "ifpm_pan"), (TSAGARIS_2004,)),
    **dict.fromkeys(("qnr", "d_lambda", "d_s"), (ALPARONE_2008,)),
    "hqnr": (AIAZZI_2014,),
    "d_lambda_k": (KHAN_2009,),
    "sam": (YUHAS_1992,),
    "q2n": (GARZELLI_2009,),
    "q4": (ALPARONE_2004,),
    "q": (WANG_2002,),
    "scc": (ZHOU_1998,),
    "intensity_cc": (TU_2001,),
}


def method_sources(method_id: str) -> list[str]:
    """The citations for a method. A method that a user added has none."""
    return list(_METHODS.get(method_id, ()))


def index_sources(key: str) -> list[str]:
    """The citations for a quality index."""
    return list(_INDICES[key])
