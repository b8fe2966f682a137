"""What happens to a contract's supply between bills: companions, outages, suspensions and the like."""
