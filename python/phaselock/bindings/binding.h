// SPDX-License-Identifier: GPL-3.0-or-later
// How a C++ config struct becomes Python keywords. The struct holds the defaults and the checks;
// a binding file only lists its fields, in positional order.
#pragma once

#include <gnuradio/phaselock/kernel.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <functional>
#include <optional>

namespace gr::phaselock::binding {

namespace py = pybind11;

/// Define one of these at file scope to add to the module.
struct Part {
    using Bind = void (*)(py::module_&);
    explicit Part(Bind bind) { all().push_back(bind); }
    static std::vector<Bind>& all();
};

void bind_kernel(py::module_& module);
void bind_channel(py::module_& module);

/// A checked config of any loop.
struct AnyConfig {
    virtual ~AnyConfig() = default;
    virtual Layout layout() const = 0;
    virtual std::unique_ptr<Kernel> make() const = 0;
};

/// A kernel that runs a Python prototype.
std::unique_ptr<Kernel> adapt_prototype(py::object prototype, Layout layout);

[[noreturn]] void refuse_type(const char* name, const std::string& wanted, py::handle given);

/// Python values to field types, with errors that name the parameter.
void read(const char* name, py::handle value, double& field);
void read(const char* name, py::handle value, int& field);
void read(const char* name, py::handle value, bool& field);
void read(const char* name, py::handle value, std::string& field);
void read(const char* name, py::handle value, Value& field);

template <class Type>
void read(const char* name, py::handle value, Type& field) {
    if (!py::isinstance<Type>(value))
        refuse_type(name, "a " + py::cast<std::string>(py::type::of<Type>().attr("__name__")),
                    value);
    field = value.cast<Type>();
}

template <class Type>
void read(const char* name, py::handle value, std::vector<Type>& field) {
    if (py::isinstance<py::str>(value) || !py::isinstance<py::sequence>(value))
        refuse_type(name, "a list", value);
    field.clear();
    for (const py::handle item : value)
        read(name, item, field.emplace_back());
}

template <class Type>
void read(const char* name, py::handle value, std::optional<Type>& field) {
    if (value.is_none())
        field.reset();
    else
        read(name, value, field.emplace());
}

enum Need { required, defaulted };

template <class Config>
struct Field {
    template <class Type, class Owner>
    Field(const char* name, Type Owner::*member, Need need = defaulted)
        : name(name), need(need),
          set([=](Config& config, py::handle value) { read(name, value, config.*member); }),
          get([=](const Config& config) { return py::cast(Type(config.*member)); }) {}

    const char* name;
    Need need;
    std::function<void(Config&, py::handle)> set;
    std::function<py::object(const Config&)> get;
};

/// An inspect.Signature from names and defaults; a null default marks a required parameter.
py::object make_signature(const std::vector<std::pair<const char*, py::object>>& parameters);

/// Gives a class a checking constructor, read-only attributes, `replace` and `__signature__`.
template <class Config, class Class>
void bind_fields(Class& cls, const std::vector<Field<Config>>& fields) {
    using Bound = typename Class::type;
    std::vector<std::pair<const char*, py::object>> parameters;
    for (const auto& field : fields) {
        parameters.emplace_back(field.name,
                                field.need == required ? py::object() : field.get(Config{}));
        cls.def_property_readonly(field.name,
                                  [field](const Bound& self) { return field.get(self); });
    }
    cls.attr("__signature__") = make_signature(parameters);
    const auto build = [fields](Bound config, const py::args& args, const py::kwargs& kwargs,
                                const char* how) {
        const py::dict given = py::type::of<Bound>()
                                   .attr("__signature__")
                                   .attr(how)(*args, **kwargs)
                                   .attr("arguments");
        for (const auto& field : fields)
            if (given.contains(field.name))
                field.set(config, given[field.name]);
        config.validate();
        return config;
    };
    cls.def(py::init([build](const py::args& args, const py::kwargs& kwargs) {
        return build(Bound{}, args, kwargs, "bind");
    }));
    cls.def("replace", [build](const Bound& self, const py::kwargs& kwargs) {
        return build(self, py::args(), kwargs, "bind_partial");
    });
}

template <class Config>
struct BoundConfig : AnyConfig, Config {
    Layout layout() const override { return Config::layout(); }
    std::unique_ptr<Kernel> make() const override {
        return make_kernel(static_cast<const Config&>(*this));
    }
};

/// Binds the config of a loop: a struct with validate(), layout() and a make_kernel overload.
template <class Config>
void bind_config(py::module_& module, const char* name, const std::vector<Field<Config>>& fields) {
    py::class_<BoundConfig<Config>, AnyConfig> cls(module, name, py::multiple_inheritance());
    bind_fields<Config>(cls, fields);
}

} // namespace gr::phaselock::binding
