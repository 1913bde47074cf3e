"""What the workflow's rules call: the plan of jobs, and one function for each rule."""
