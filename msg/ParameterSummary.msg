# Statistics of one Stride field over steady strides. Unknown numbers are NaN.

string name           # the Stride field, which names the unit
float64 mean          # the field's unit, both sides together
float64 sd            # the field's unit
float64 cv_pct        # %
float64 left_mean     # the field's unit
float64 left_sd       # the field's unit
float64 left_cv_pct   # %
float64 right_mean    # the field's unit
float64 right_sd      # the field's unit
float64 right_cv_pct  # %
float64 symmetry_pct  # %, left minus right over their mean size; 0 is symmetric
