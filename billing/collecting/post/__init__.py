"""Bills and notices that go by post."""
