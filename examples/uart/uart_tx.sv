module uart_tx (
  input clk,
  input rst_n,
  input valid,
  input [7:0] data,
  output ready,
  output tx
);
  reg [8:0] frame;
  reg [3:0] bits_left;
  reg [1:0] tick;

  assign ready = bits_left == 4'd0;
  assign tx = frame[0];

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      frame <= 9'h1ff;
      bits_left <= 4'd0;
      tick <= 2'd0;
    end else if (ready) begin
      if (valid) begin
        frame <= {data, 1'b0};
        bits_left <= 4'd10;
      end
    end else begin
      tick <= tick + 2'd1;
      if (tick == 2'd3) begin
        frame <= {1'b1, frame[8:1]};
        bits_left <= bits_left - 4'd1;
      end
    end
endmodule
