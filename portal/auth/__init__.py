"""Getting in and staying safe: invitations, two-factor sign-in, sessions and the email address."""
