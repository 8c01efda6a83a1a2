module RefModule (
  input [7:0] a,
  input [7:0] b,
  output [7:0] sum
);
  wire [8:0] wide = {a[7], a} + {b[7], b};
  assign sum = wide[8] == wide[7] ? wide[7:0] : wide[8] ? 8'h80 : 8'h7f;
endmodule
