# What `make demo` runs: twelve Creates with lasers find one heading in a 10 m room.
version: 1
robots: 12
controller: visual_vicsek
arena: room
duration: 90
