"""Settings, routes, the schedule, embedded services and the demo."""
