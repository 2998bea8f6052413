"""An aircraft in six degrees of freedom: the plant, its trim and modes, and its inner loops."""
