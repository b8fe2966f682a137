"""The portal's addresses, by what they are for."""
