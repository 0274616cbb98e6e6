PROGRAM panel
  VAR
    energy_wh AT %I* : UDINT;
    feeder_kw AT %I* : REAL;
    compressor_kw AT %I* : REAL;
    limit_a AT %Q* : INT;
  END_VAR
END_PROGRAM
