"""Speed, as ratios to baselines measured in the same run. docs/operator/scaling.md has the method."""
