using Doppel;

var reader = new InputReader { Notice = Console.Error.WriteLine };
foreach (var frame in reader.ReadFrames(args).Take(10))
{
    var (receiver, dbm) = frame.LevelsDbm.MaxBy(level => level.Value);
    Console.WriteLine($"{frame.Time:u} {frame.Identity} is loudest at {receiver}, {dbm} dBm");
}
