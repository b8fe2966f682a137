"""Setting a bill beside another, and a year of bills beside other plans. None of it changes any money."""
