module RefModule (
  input clk,
  input rst_n,
  input [3:0] request,
  output reg [3:0] grant
);
  reg [1:0] last, next;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      grant <= 0;
      last <= 3;
    end else begin
      grant <= 0;
      for (int k = 4; k >= 1; k--) begin
        next = last + k[1:0];
        if (request[next]) begin
          grant <= 4'b1 << next;
          last <= next;
        end
      end
    end
endmodule
