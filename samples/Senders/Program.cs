using Doppel;

var watcher = new Watcher(Model.BuiltIn(Radio.Wifi));
watcher.AlertEnded += alert =>
    Console.WriteLine(string.Join(", ", alert.Senders.Select(each => $"{each.Role} at {each.LoudestAt}")));
foreach (var frame in new InputReader().ReadFrames(args))
{
    foreach (var (receiver, dbm) in frame.LevelsDbm)
    {
        watcher.PushWifi(frame.Time, frame.Identity, receiver, dbm, frame.Type, frame.RateMbps, frame.Channel);
    }
}
watcher.Finish();
