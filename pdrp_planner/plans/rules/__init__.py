"""The rules that `plans.check` applies. None of them knows how a plan was made."""
