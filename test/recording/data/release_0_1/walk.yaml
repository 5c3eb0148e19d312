shank_length_m: 0.51
leg_length_m: 0.93
height_m: 1.78
treadmill: true
first_foot: left
walkway_length_m: 3.745
