module RefModule (
  input clk,
  input reset,
  input enable,
  output reg [3:0] count,
  output carry
);
  assign carry = enable && count == 9;
  always @(posedge clk)
    if (reset) count <= 0;
    else if (enable) count <= carry ? 4'd0 : count + 4'd1;
endmodule
