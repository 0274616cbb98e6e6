PROGRAM Batch
  VAR litres : INT := 300; price : INT := 250; cents : DINT; END_VAR
  cents := litres * price;
END_PROGRAM
