module RefModule (
  input [5:0] gray,
  output reg [5:0] value
);
  always @* for (int k = 0; k < 6; k++) value[k] = ^(gray >> k);
endmodule
