"""Services between failures: the policy, and what its cycles cost."""
