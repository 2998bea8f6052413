"""How a follower finds its best place in the wake ahead. `wake_seeker` joins the parts."""
