function mpc = made  % mpc.bus = [ is only a remark here
mpc.version = '2';
mpc.baseMVA = 100;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
    1 3 0  0  0 0 1 1 0 20  1 1.1 0.9;
    2 1 0  0  0 0 1 1 0 230 1 1.1 0.9  % no semicolon
    3,1,80,30,0,0,1,1,0,230, ...
        1,1.1,0.9;
];
mpc.gen = [1 80 0 Inf -Inf 1.03 200 1 150 0; 3 5 0 9 -9 1 100 0 9 0];
mpc.branch = [
    1 2 0.002 0.1 0    0 0 0 1 0 1;
    2 3 0.02  0.2 0.04 0 0 0 0 0 1;
    2 3 0.02  0.2 0.04 0 0 0 0 0 1;
    2 3 0.02  0.2 0.04 0 0 0 0 0 0;
];
mpc.bus_name = {'a'; 'b'; 'c'};
