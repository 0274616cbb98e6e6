PROGRAM Probe
  VAR
    cycles : ULINT;
  END_VAR

  cycles := cycles + 1;
END_PROGRAM
