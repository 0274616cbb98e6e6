PROGRAM main
  VAR
    code  AT %I* : STRING;
    scans AT %I* : UDINT;
  END_VAR
END_PROGRAM
