PROGRAM Filler
  VAR
    level AT %I* : INT;
    volume : INT := 1000;
    bottles : INT := 4;
    share : INT;
    waiting : BOOL;
  END_VAR

  share := volume / bottles;
  WHILE waiting DO
    share := 0;
  END_WHILE;
END_PROGRAM
