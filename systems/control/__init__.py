"""From tracking errors to thrust, lift and bank."""
