using System.Text.Json.Serialization;

namespace Brote.Inference;

internal sealed class ComparisonJson(Comparison comparison)
{
    public IEnumerable<ComparedFitJson> Models => comparison.Fits.Select(fit => new ComparedFitJson(fit));

    public IReadOnlyList<string> Warnings => comparison.Warnings;
}

internal sealed class ComparedFitJson(ComparedFit fit)
{
    public string Run => fit.Name;

    public double ElpdLoo => fit.Accuracy.Elpd;

    public double Se => fit.Accuracy.StandardError;

    public double ElpdDiff => fit.Difference;

    public double SeDiff => fit.DifferenceError;

    public double PLoo => fit.Accuracy.EffectiveParameters;

    public double ElpdWaic => fit.Accuracy.ElpdWaic;

    public double SeWaic => fit.Accuracy.StandardErrorWaic;

    public double PWaic => fit.Accuracy.EffectiveParametersWaic;

    public double Waic => -2 * fit.Accuracy.ElpdWaic;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Aic => fit.Aic;

    public IReadOnlyList<double> ParetoK => fit.Accuracy.ParetoK;
}

[JsonSerializable(typeof(ComparisonJson))]
internal sealed partial class ComparisonJsonContext : JsonSerializerContext;
