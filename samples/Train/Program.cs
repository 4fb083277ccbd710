using Doppel;

using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(10));
var progress = new Progress<double>(share => Console.Error.Write($"\r{share:P0}"));
var survey = new InputReader().ReadFrames(args[0]);

var model = new ModelTrainer { Notice = Console.Error.WriteLine }.Train(survey, progress, limit.Token);
model.Save(args[1]);
Console.WriteLine($"Trained on {model.Receivers.Count} receivers");
