"""Estimators of the acceleration that the nominal model does not explain."""
