PROGRAM Packing
  VAR
    code AT %I* : STRING[40];
    scans AT %I* : UDINT;
    label AT %Q* : STRING[200];
    orders AT %Q* : UDINT;
    finished AT %I* : UDINT;
    error AT %I* : INT;
    handled : UDINT;
    failed : BOOL;
  END_VAR

  IF orders = finished THEN
    failed := error <> 0;
    IF scans <> handled AND VALID(code) THEN
      handled := scans;
      label := CONCAT('^XA^FO50,50^A0N,40^FD', code, '^FS^XZ');
      orders := orders + 1;
    END_IF;
  END_IF;
END_PROGRAM
