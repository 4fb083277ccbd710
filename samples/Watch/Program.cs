using Doppel;

var watcher = new Watcher(args is [var path] ? Model.Load(path) : Model.BuiltIn(Radio.Ble));
watcher.AlertRaised += alert => Console.WriteLine($"{alert.Time:u} {alert.Identity} is {alert.Kind}");

// Reads the output of: doppel convert INPUT --to readings
Console.ReadLine();
while (Console.ReadLine()?.Split(',') is [var time, var identity, var receiver, _, var rssDbm, ..])
{
    watcher.Push(DateTimeOffset.UnixEpoch.AddSeconds(double.Parse(time)), identity, receiver, double.Parse(rssDbm));
}
watcher.Finish();
