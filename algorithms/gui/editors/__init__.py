"""One editor for each kind of option. The dialogs and the preview use the same ones."""

from __future__ import annotations

from ....core.runtime.options import Balance, BandList, BandRoles, BandWeights, Checklist, Choice, Number, PerBand
from ....core.tools.input_options import PAN_BAND
from ...tool import Location
from ...widgets import Statement
from .band_numbers import PerBandEditor, WeightsEditor
from .band_rows import RolesEditor
from .base import Editor
from .checklists import BandListEditor, ChecklistEditor
from .choice import ChoiceEditor
from .number import BalanceEditor, NumberEditor
from .product import ProductEditor

_EDITORS: dict[type, type[Editor]] = {
    Balance: BalanceEditor,
    Choice: ChoiceEditor,
    Checklist: ChecklistEditor,
    BandList: BandListEditor,
    BandRoles: RolesEditor,
    BandWeights: WeightsEditor,
    PerBand: PerBandEditor,
}


def editor_class(stated: Statement) -> type[Editor] | None:
    """None where QGIS's standard widget is good enough."""
    for kind, editor in _EDITORS.items():
        if isinstance(stated, kind):
            return editor
    if isinstance(stated, Number) and stated is not PAN_BAND:
        return NumberEditor
    return ProductEditor if isinstance(stated, Location) and not stated.folder else None
