// Many tests wait for a server, so more run at once than a small machine has cores.
[assembly: Xunit.v3.Parallelization(MaxThreads = 4)]
