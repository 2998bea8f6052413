"""The `rollup` wake, whose vortices change with age and lie along the path that was flown."""
