"""A law and an added block, as a user of release 1.1 wrote them."""

import numpy as np

from upwash.diagrams import from_function, register


def law(reference, error, kp=0.8):
    return reference[6:] - kp * error[:3] - 2.2 * error[3:]


register("law", "law_of_1_1")(from_function(law))
register("add", "pace_of_1_1")(from_function(lambda state: np.linalg.norm(state[3:])))
