<%-- Like many old applications, it asks who the user is once, and keeps that in its session. --%>
<%@ page contentType="text/html; charset=utf-8" import="java.nio.file.*" %>
<%
    if (session.getAttribute("user") == null) {
        session.setAttribute("user", request.getRemoteUser());
    }
    String order = request.getParameter("order");
    if (order != null && order.matches("\\w+")) {
        Path file = Path.of(application.getRealPath("WEB-INF/" + order));
        Files.writeString(file, (String) session.getAttribute("user"));
    }
%>
<!doctype html>
<title>Shop</title>
<form method="post"><input name="order"><button id="save">Order</button></form>
<a id="logout" href="logout.jsp">Log out</a>
