"""Branch and bound on the precedence tree (Shirzadeh Chaleshtari, 2017). It runs on the CPU only."""
