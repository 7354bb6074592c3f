using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Reproduction;

namespace Brote.Cli.Commands;

internal sealed class AnalyzeCommand : Verb
{
    private readonly ModelFlags models;
    private readonly SeedFlags seed;

    public AnalyzeCommand()
        : base(
            "analyze",
            "R0, growth rate, herd immunity, final size, peak and the chance of an outbreak",
            "brote analyze sir.epi --set beta=0.4"
        )
    {
        models = new(this);
        seed = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var model = models.Load(args);
        var analysis = new Analysis(model, terminal.Seed(seed.Seed(args), model.DrawsNetwork), terminal.Cancellation);
        static string? Show(double? value, Func<double, string> rest) => value is { } number ? Text.Number(number, 5) + rest(number) : null;
        var unit = model.Clock.Unit;
        if (WantsJson(args))
        {
            terminal.Json(analysis.ToJson());
        }
        else
        {
            terminal.Facts(
                ("R0", double.IsNaN(analysis.R0) ? "undefined" : Show(analysis.R0, _ => Qualifier(analysis))),
                ("R0 without immunity", Show(analysis.R0WithoutImmunity, _ => "")),
                ("R0_branching", Show(analysis.BranchingR0, _ => " (the mean offspring of an early case)")),
                ("Spectral radius", Show(analysis.SpectralRadius, _ => "")),
                (
                    "Growth rate",
                    Show(
                        analysis.GrowthRate,
                        rate =>
                            $" per {unit}"
                            + (
                                rate == 0
                                    ? ""
                                    : $" ({(rate > 0 ? "doubling" : "halving")} every {Text.Number(Math.Log(2) / Math.Abs(rate), 3)})"
                            )
                    )
                ),
                ("Herd immunity", Show(100 * analysis.HerdImmunity, _ => "%")),
                ("Final size", Show(analysis.FinalSize, _ => " infections")),
                ("Peak", Show(analysis.Peak, _ => " infected at once")),
                (
                    "Peak time",
                    Show(analysis.PeakTime, _ => analysis.PeakDate is { } date ? $" ({Dates.Format(Math.Round(Dates.ToDays(date)))})" : "")
                ),
                ("Outbreak probability", Show(analysis.OutbreakProbability, _ => "")),
                ("Infected", Text.List(analysis.Infected, 12))
            );
        }
        terminal.Warn(analysis.Warnings);
    }

    private static string Qualifier(Analysis analysis)
    {
        string?[] notes =
        [
            analysis.SpectralRadius is null ? null : "spectral",
            analysis.StepR0 is null ? null : "in whole steps",
            analysis.R0WithoutImmunity is null ? null : "the effective number at the start",
        ];
        return notes.Any(note => note is not null) ? $" ({string.Join("; ", notes.OfType<string>())})" : "";
    }
}
