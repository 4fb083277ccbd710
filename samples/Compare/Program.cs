using Doppel;

var model = Model.Load(args[0]);
var frames = new InputReader().ReadFrames(args[1]).ToList();
foreach (var method in model.Methods)
{
    var score = model.Compare(frames[0], frames[^1], method);
    Console.WriteLine($"{method}: {(score > 0 ? "different positions" : "one position")}, {score:0.0}");
}
