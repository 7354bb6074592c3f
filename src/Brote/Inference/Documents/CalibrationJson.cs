using System.Text.Json.Serialization;

namespace Brote.Inference;

internal sealed class CalibrationJson(Calibration calibration)
{
    public string Method => calibration.Problem.MethodName;

    public int Replicates => calibration.Replicates;

    public bool Passed => calibration.Passed;

    public long Seed => calibration.Problem.Seed;

    public Dictionary<string, CalibratedVariableJson> Variables =>
        calibration.Variables.ToDictionary(one => one.Name, one => new CalibratedVariableJson(one));

    public IReadOnlyList<string> Warnings => calibration.Warnings;
}

internal sealed class CalibratedVariableJson(CalibratedVariable variable)
{
    public double PValue => variable.PValue;

    public double Coverage95 => variable.Coverage95;

    public double Coverage50 => variable.Coverage50;

    public IReadOnlyList<int> Histogram => variable.Histogram;
}

[JsonSerializable(typeof(CalibrationJson))]
internal sealed partial class CalibrationJsonContext : JsonSerializerContext;
