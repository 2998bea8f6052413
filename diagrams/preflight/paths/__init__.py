"""Works out the center's path against time, from a mission or from a recorded track."""
