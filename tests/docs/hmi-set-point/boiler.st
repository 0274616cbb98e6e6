PROGRAM Boiler
  VAR RETAIN
    setpoint AT %MW0 : INT := 60;
  END_VAR

  setpoint := LIMIT(20, setpoint, 90);
END_PROGRAM
