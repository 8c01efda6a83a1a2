module RefModule (
  input clk,
  input reset,
  input push,
  input pop,
  input [7:0] data_in,
  output [7:0] data_out,
  output full,
  output empty
);
  reg [7:0] memory[0:3];
  reg [1:0] head, tail;
  reg [2:0] used;
  wire writing = push && !full, reading = pop && !empty;
  assign full = used == 4;
  assign empty = used == 0;
  assign data_out = empty ? 8'd0 : memory[head];
  always @(posedge clk)
    if (reset) {head, tail, used} <= 0;
    else begin
      if (writing) memory[tail] <= data_in;
      tail <= tail + writing;
      head <= head + reading;
      used <= used + writing - reading;
    end
endmodule
