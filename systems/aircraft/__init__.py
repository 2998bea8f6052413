"""The aircraft and what it carries: plant, actuators, sensors and radio."""
