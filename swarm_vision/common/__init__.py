"""What every subpackage builds on: parameters, errors, compiling, files and the robots' sizes."""
