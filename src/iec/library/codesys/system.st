(* What TwinCAT's generated sources take for granted. *)

TYPE ST_LibVersion : STRUCT
  iMajor, iMinor, iBuild, iRevision : UINT;
  nFlags : DWORD;
  sVersion : STRING[23];
END_STRUCT END_TYPE

VAR_GLOBAL CONSTANT
  ADSLOG_MSGTYPE_HINT : DWORD := 16#01;
  ADSLOG_MSGTYPE_WARN : DWORD := 16#02;
  ADSLOG_MSGTYPE_ERROR : DWORD := 16#04;
  ADSLOG_MSGTYPE_LOG : DWORD := 16#10;
  ADSLOG_MSGTYPE_MSGBOX : DWORD := 16#20;
  ADSLOG_MSGTYPE_STRING : DWORD := 16#100;
END_VAR

(* There is no ADS router, so the message goes nowhere. *)
FUNCTION ADSLOGSTR : DINT
  VAR_INPUT msgCtrlMask : DWORD; msgFmtStr, strArg : T_MaxString; END_VAR
END_FUNCTION
