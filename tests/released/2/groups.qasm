OPENQASM 3.0;
include "stdgates.inc";
gate qsera_start _gate_q_0, _gate_q_1, _gate_q_2 {
  x _gate_q_2;
  ry(-0.9553166181245093) _gate_q_1;
  cz _gate_q_2, _gate_q_1;
  ry(0.9553166181245093) _gate_q_1;
  cx _gate_q_1, _gate_q_2;
  ry(-pi/4) _gate_q_0;
  cz _gate_q_1, _gate_q_0;
  ry(pi/4) _gate_q_0;
  cx _gate_q_0, _gate_q_1;
  x _gate_q_0;
  x _gate_q_1;
  x _gate_q_2;
}
gate qsera_oracle _gate_q_0, _gate_q_1, _gate_q_2 {
  p(-pi/2) _gate_q_0;
  p(pi/2) _gate_q_1;
  p(pi/2) _gate_q_0;
  p(pi/2) _gate_q_1;
  cz _gate_q_0, _gate_q_1;
}
gate qsera_diffuser _gate_q_0, _gate_q_1, _gate_q_2 {
  x _gate_q_2;
  x _gate_q_1;
  x _gate_q_0;
  cx _gate_q_0, _gate_q_1;
  ry(-pi/4) _gate_q_0;
  cz _gate_q_1, _gate_q_0;
  ry(pi/4) _gate_q_0;
  cx _gate_q_1, _gate_q_2;
  ry(-0.9553166181245093) _gate_q_1;
  cz _gate_q_2, _gate_q_1;
  ry(0.9553166181245093) _gate_q_1;
  x _gate_q_2;
  p(pi/4) _gate_q_0;
  p(pi/4) _gate_q_1;
  p(pi/4) _gate_q_2;
  cx _gate_q_2, _gate_q_0;
  p(pi/4) _gate_q_0;
  cx _gate_q_1, _gate_q_0;
  p(pi/4) _gate_q_0;
  cx _gate_q_2, _gate_q_0;
  p(pi/4) _gate_q_0;
  cx _gate_q_1, _gate_q_0;
  cx _gate_q_2, _gate_q_1;
  p(pi/4) _gate_q_1;
  cx _gate_q_2, _gate_q_1;
  x _gate_q_2;
  ry(-0.9553166181245093) _gate_q_1;
  cz _gate_q_2, _gate_q_1;
  ry(0.9553166181245093) _gate_q_1;
  cx _gate_q_1, _gate_q_2;
  ry(-pi/4) _gate_q_0;
  cz _gate_q_1, _gate_q_0;
  ry(pi/4) _gate_q_0;
  cx _gate_q_0, _gate_q_1;
  x _gate_q_0;
  x _gate_q_1;
  x _gate_q_2;
}
qubit[3] q;
qsera_start q[0], q[1], q[2];
qsera_oracle q[0], q[1], q[2];
qsera_diffuser q[0], q[1], q[2];
qsera_oracle q[0], q[1], q[2];
qsera_diffuser q[0], q[1], q[2];
