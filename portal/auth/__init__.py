"""Authentication: invitations, two-factor sign-in, sessions, API tokens and changes of email address."""
