using Doppel;
using Doppel.Formats.Input;
using Doppel.Lab.BuiltIn;
using Doppel.Models;
using Doppel.Signals;

// Rebuilds the built-in models. The Wi-Fi model sees only simulation.
if (args.Length is < 2 or > 3 || !int.TryParse(args.ElementAtOrDefault(2) ?? "30000", out var steps))
{
    Console.Error.WriteLine("usage: Doppel.Pretrain BLE_SURVEY OUTPUT_FOLDER [STEPS]");
    return 2;
}
try
{
    var survey = SurveyReader.Read(
        new FrameReader(
            new InputSet([args[0]], new InputContext(new InputOptions(), new ReceiverSet()), Console.OpenStandardInput),
            new WatchOptions()
        )
    );
    foreach (var radio in Enum.GetValues<Radio>())
    {
        var model = BuiltInTrainer.Train(radio, radio == Radio.Ble ? survey : null, steps, _ => { });
        var (path, bytes) = (Path.Combine(args[1], $"{radio.ToString().ToLowerInvariant()}.doppel"), ModelFile.ToBytes(model));
        AtomicFile.Write(path, bytes);
        Console.WriteLine(
            $"{path}: {bytes.Length:N0} bytes, threshold {model.Facts.WindowThreshold:0.00}, AUC {model.Facts.WindowAuc:0.000} on held-out sites"
        );
    }
    return 0;
}
catch (DoppelException problem)
{
    Console.Error.WriteLine(problem.Message);
    return 2;
}
