"""Model-based extremum seeking: a follower estimates the wake's place, and moves to its peak.

Each sample passes down this list, and `wake_seeker` is the Block around it:

- `assignment`: whose wake to seek now.
- `leader_tracking` and `leader_history`: the leader's path, and the follower's pose in its wake.
- `measurement`, `step_detection` and `noise_estimate`: the flow across the wing, and its noise.
- `filter_bank`: the error in that pose, by fitting `wake_model` to the flow.
- `aim`: a step towards less drag in the fitted wake.
- `search`: joins the last two, and adds the probe.

`constants` holds every tuning constant.
"""
