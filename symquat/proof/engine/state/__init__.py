"""What is known in one case of a proof, in parts that each have one job."""
