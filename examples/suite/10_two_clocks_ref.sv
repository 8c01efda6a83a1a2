module RefModule (
  input src_clk,
  input dst_clk,
  input rst_n,
  input event_in,
  output event_out
);
  reg flag;
  reg [2:0] stages;
  assign event_out = stages[2] ^ stages[1];
  always @(posedge src_clk or negedge rst_n)
    if (!rst_n) flag <= 0;
    else flag <= flag ^ event_in;
  always @(posedge dst_clk or negedge rst_n)
    if (!rst_n) stages <= 0;
    else stages <= {stages[1:0], flag};
endmodule
