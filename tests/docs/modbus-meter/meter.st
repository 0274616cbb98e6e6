PROGRAM Meter
  VAR
    voltage AT %I* : UINT;     (* in 0.1 V *)
    power_kw AT %I* : REAL;
    energy_wh AT %I* : UDINT;
    volts : REAL;
    online : BOOL;
    shed_load : BOOL;
  END_VAR

  online := VALID(power_kw);
  volts := UINT_TO_REAL(voltage) / 10.0;
  shed_load := NOT online OR power_kw > 50.0;
END_PROGRAM
