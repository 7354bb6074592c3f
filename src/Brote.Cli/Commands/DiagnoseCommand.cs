using System.CommandLine;
using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Reports;

namespace Brote.Cli.Commands;

internal sealed class DiagnoseCommand : Verb
{
    private readonly Argument<string[]> files;

    public DiagnoseCommand()
        : base("diagnose", "Every convergence check, for Brote's draws or CmdStan's", "brote diagnose flu-fit/draws.csv") =>
        files = Argument<string[]>("DRAWS", "A run folder, a draws.csv, or CmdStan's CSV files", ArgumentArity.OneOrMore);

    public override void Run(ParseResult args, Terminal terminal)
    {
        var draws = Draws.Load(args.GetRequiredValue(files));
        var diagnoses = draws.Variables.Select(name => new Diagnosis(draws, name)).ToList();
        var unjudged = draws.Variables.Where(name => !Lanes.AllFinite(draws.Column(name))).ToList();
        if (unjudged.Count == draws.Variables.Count)
            throw new InputException("Every variable has draws that are NaN or infinite, so there is nothing to judge.");
        var verdict = Verdict.Of(draws, draws.Variables.Except(unjudged), mustMove: false);
        List<string> warnings = [.. verdict.Faults, .. draws.Warnings];
        if (unjudged.Count > 0)
            warnings.Add(
                $"Some draws of {Text.List(unjudged)} are NaN or infinite, so they are left out of the verdict. More draws will not help: look at how they are computed."
            );
        if (WantsJson(args))
        {
            terminal.Json(
                new JsonObject()
                    .Put("converged", verdict.Converged)
                    .Put("chains", (double)draws.Chains)
                    .Put("draws", (double)draws.PerChain)
                    .Put("divergences", (double)verdict.Divergences)
                    .Put("variables", Json.Map(diagnoses, one => one.Name, one => one.ToJson()))
                    .Put("warnings", Json.List(warnings))
            );
        }
        else
        {
            terminal.Line(
                $"{Text.Count(draws.Chains, "chain")} of {Text.Count(draws.PerChain, "draw")}: {(verdict.Converged ? "converged" : "not converged")}.\n"
            );
            terminal.Table(Tables.Convergence(diagnoses));
        }
        terminal.Warn(warnings);
    }
}
