using System.Text.Json.Serialization;
using Brote.Models;

namespace Brote.Inference;

internal sealed class LikelihoodJson(Likelihood result)
{
    public double LogLikelihood => result.Value;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, double>? Gradient => result.Gradient;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Sd => IsFiltered ? result.Sd ?? double.NaN : null;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Se => IsFiltered ? result.StandardError ?? double.NaN : null;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? LowerBound => IsFiltered ? result.IsLowerBound : null;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed => IsFiltered ? result.Seed : null;

    public Dictionary<string, double> Parameters =>
        result.Model.Parameters.Zip(result.Point).ToDictionary(pair => pair.First.Name, pair => pair.Second);

    public IEnumerable<LikelihoodRowJson> Rows => result.Rows.Select(row => new LikelihoodRowJson(row, result.Data.Clock));

    public IReadOnlyList<string> Warnings => result.Warnings;

    private bool IsFiltered => result.Gradient is null;
}

internal sealed class LikelihoodRowJson(LikelihoodRow row, Clock clock)
{
    public double Time => row.Time;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Date => clock.IsDated ? clock.DateText(row.Time) : null;

    public string Variable => row.Variable;

    public double Observed => row.Observed;

    public double Predicted => row.Predicted;

    public double LogLikelihood => row.LogLikelihood;
}

[JsonSerializable(typeof(LikelihoodJson))]
internal sealed partial class LikelihoodJsonContext : JsonSerializerContext;
