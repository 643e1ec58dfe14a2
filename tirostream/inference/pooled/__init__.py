"""The tail model of the default policy, which docs/policies.md describes."""
