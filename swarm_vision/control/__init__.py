"""The flocking laws, the robot layer and safety."""
