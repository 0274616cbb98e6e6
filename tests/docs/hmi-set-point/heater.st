PROGRAM Heater
  VAR RETAIN
    setpoint : INT := 60;      (* in degrees Celsius *)
  END_VAR
  VAR
    entered AT %I* : INT;      (* what the HMI last wrote *)
    shown AT %Q* : INT;        (* what the HMI reads back *)
    rejected AT %Q* : BOOL;
  END_VAR

  rejected := VALID(entered) AND (entered < 20 OR entered > 90);
  IF VALID(entered) AND NOT rejected THEN
    setpoint := entered;
  END_IF;
  shown := setpoint;
END_PROGRAM
