using System.Text.RegularExpressions;

namespace Brote.Tests.Project;

public class ArchitectureTests
{
    private static readonly string Library = Path.Combine(Files.Root, "src", "Brote");

    private static readonly string[] Layers =
    [
        "Work",
        "Numerics",
        "Data",
        "Language",
        "Symbolic",
        "Distributions",
        "Networks",
        "Inspecting",
        "Models",
        "Compilation",
        "Engines",
        "Simulating",
        "Diagnostics",
        "Sampling",
        "Nowcasting",
        "Reproduction",
        "Inference",
        "Runs",
    ];

    [Fact]
    public void Each_folder_uses_only_those_before_it()
    {
        Assert.Equal(Layers.Order(), Directory.GetDirectories(Library).Select(Path.GetFileName).Except(["bin", "obj"]).Order());
        Assert.Empty(Layers.SelectMany((layer, index) => Uses(layer, Layers[(index + 1)..])));
    }

    [Fact]
    public void Samplers_know_nothing_of_models() =>
        Assert.Empty(Uses("Sampling", ["Language", "Symbolic", "Models", "Compilation", "Engines", "Simulating"]));

    // Another folder is reached by a using line, or by its name before one of its types.
    private static IEnumerable<string> Uses(string layer, string[] others) =>
        from other in others
        let types = typeof(BroteException)
            .Assembly.GetTypes()
            .Where(type => !type.IsNested && type.Namespace == $"Brote.{other}")
            .Select(type => Regex.Escape(type.Name))
        let pattern = new Regex($@"Brote\.{other}\b|(?<![\w.]){other}\.({string.Join('|', types)})\b")
        from file in Directory.GetFiles(Path.Combine(Library, layer), "*.cs", SearchOption.AllDirectories)
        where pattern.IsMatch(File.ReadAllText(file))
        select $"{Path.GetFileName(file)} uses {other}";
}
