// codesys
FUNCTION Pick : INT VAR_INPUT i : INT; END_VAR VAR a : ARRAY[0..1] OF INT; END_VAR Pick := a[i]; END_FUNCTION
PROGRAM Main VAR first, second, third : __SYSTEM.ExceptionCode; zero, steps : INT; p : POINTER TO INT; END_VAR VAR_TEMP n : INT; END_VAR
__TRY
  __TRY n := 1; n := n / zero; n := 2;
  __CATCH(first) n := n * 10 + 3; Pick(5);
  __ENDTRY
__CATCH(second) n := n * 10 + 4;
__FINALLY n := n * 10 + 6;
__ENDTRY
__TRY MEMSET(p, 0, 2); __CATCH(third) __ENDTRY
steps := n; END_PROGRAM
