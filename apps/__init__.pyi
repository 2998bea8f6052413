from .runs import save_run as save_run
