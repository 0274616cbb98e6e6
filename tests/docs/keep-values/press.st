PROGRAM Press
  VAR RETAIN
    strokes : INT;
    forces : ARRAY[1..10] OF REAL;
  END_VAR
END_PROGRAM
