"""What is known of sensors and their deliveries, and which band is which."""
