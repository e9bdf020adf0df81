"""Many runs: design -> batches -> executor -> store."""
