module RefModule (
  input clk,
  input reset,
  input kick,
  output expired
);
  reg [8:0] count;
  assign expired = count == 300;
  always @(posedge clk)
    if (reset || kick) count <= 0;
    else if (!expired) count <= count + 9'd1;
endmodule
