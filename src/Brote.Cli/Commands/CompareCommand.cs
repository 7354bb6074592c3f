using System.CommandLine;
using Brote.Inference;
using Brote.Reports;
using Brote.Runs;
using static Brote.Reports.TextTable;

namespace Brote.Cli.Commands;

internal sealed class CompareCommand : Verb
{
    private readonly Argument<string[]> folders;

    public CompareCommand()
        : base("compare", "Rank fits to the same data by PSIS-LOO and WAIC", "brote compare constant-fit sudden-fit gradual-fit") =>
        folders = Argument<string[]>("DIR", "Run folders", ArgumentArity.OneOrMore);

    public override void Run(ParseResult args, Terminal terminal)
    {
        var comparison = new Comparison([.. args.GetRequiredValue(folders).Select(path => (path, new RunFolder(path).Open()))]);
        if (WantsJson(args))
        {
            terminal.Json(comparison.ToJson());
        }
        else
        {
            terminal.Table(
                new TextTable(
                    ["run", "elpd_loo", "se", "elpd_diff", "se_diff", "p_loo", "elpd_waic", "largest k"],
                    comparison.Fits.Select(fit =>
                        new[]
                        {
                            fit.Name,
                            Fixed(fit.Accuracy.Elpd, 1),
                            Fixed(fit.Accuracy.StandardError, 1),
                            Fixed(fit.Difference, 1),
                            Fixed(fit.DifferenceError, 1),
                            Fixed(fit.Accuracy.EffectiveParameters, 1),
                            Fixed(fit.Accuracy.ElpdWaic, 1),
                            Fixed(fit.Accuracy.ParetoK.Max(), 2),
                        }
                    )
                )
            );
            terminal.Line("\nBest first. A difference under 4, or under twice its se_diff, does not tell two models apart.");
        }
        terminal.Warn(comparison.Warnings);
    }
}
