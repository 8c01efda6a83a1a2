module RefModule (
  input [7:0] data,
  output odd
);
  assign odd = ^data;
endmodule
