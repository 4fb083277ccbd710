using System.Runtime.InteropServices;
using Doppel;
using Doppel.Formats.Input;
using Doppel.Lab.BuiltIn;
using Doppel.Models;
using Doppel.Recall;

// Rebuilds what is built in: the detector, only its threshold, or each radio's pair detectors and window network.
if (args is not [("detector" or "threshold" or "pairs") and var part, var data, var folder])
{
    Console.Error.WriteLine("usage: Doppel.Pretrain detector|threshold|pairs DATA_FOLDER OUTPUT_FOLDER");
    return 2;
}
try
{
    if (part == "pairs")
    {
        WritePairs();
    }
    else
    {
        WriteDetector();
    }
    return 0;
}
catch (DoppelException problem)
{
    Console.Error.WriteLine(problem.Message);
    return 2;
}

void WriteDetector()
{
    var venue = BuiltInDetector.VenueIn(data);
    var detector = BuiltInDetector.Calibrate(part == "threshold" ? Model.Default.Detector.Network : Train(), venue);
    var path = Path.Combine(folder, "recall.weights");
    AtomicFile.Write(path, MemoryMarshal.AsBytes(detector.Export().AsSpan()).ToArray());
    Console.WriteLine($"{path}: threshold {detector.Threshold:0.0}");

    RecallNetwork Train()
    {
        var losses = new List<float>();
        var network = BuiltInDetector.Train(venue, BuiltInDetector.Steps, Report);
        BuiltInDetector.Finish(network, data, Report);
        return network;

        void Report(double share, float loss)
        {
            losses.Add(loss);
            if (losses.Count == BuiltInDetector.Steps / 50)
            {
                Console.WriteLine($"{100 * share:0}%: loss {losses.Average():0.000}");
                losses.Clear();
            }
        }
    }
}

// The Wi-Fi model sees only simulation.
void WritePairs()
{
    var survey = SurveyReader.Read(BuiltInDetector.Open(Path.Combine(data, "sites/office-ble/survey.csv")));
    foreach (var radio in Enum.GetValues<Radio>())
    {
        var model = BuiltInTrainer.Train(radio, radio == Radio.Ble ? survey : null, steps: 30_000, _ => { });
        var path = Path.Combine(folder, $"{radio.ToString().ToLowerInvariant()}.doppel");
        AtomicFile.Write(path, ModelFile.ToBytes(model));
        Console.WriteLine($"{path}: the window network's AUC on held-out sites is {model.Facts.WindowAuc:0.000}");
    }
}
